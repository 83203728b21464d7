// Under `watch`, the server sends the banner whenever it changes, and the report whenever that does.
// Both are HTML from the templates of this page, in which users' text is already escaped.
const updates = new EventSource(`/?shown=${document.body.dataset.version}`);
const banner = document.getElementById("banner");

async function replaceReport(html) {
  const template = document.createElement("template");
  template.innerHTML = html;
  const data = await unpack(template.content);
  const [main, scrolled] = [document.querySelector("main"), scrollY];
  main.replaceChildren(template.content);
  showReport(data);
  scrollTo(scrollX, scrolled);
}

updates.addEventListener("message", ({ data }) => {
  const update = JSON.parse(data);
  const apply = async () => {
    if (update.report) await replaceReport(update.report);
    banner.innerHTML = update.banner;
  };
  shown = shown.then(apply, apply);
});
// The browser goes on trying, so the page comes back to life if `watch` is started on this port again.
updates.addEventListener("error", () => {
  shown = shown.finally(() => {
    banner.replaceChildren();
    add(banner, "p", { class: "status stopped" }, "watch has stopped. This page is no longer kept up to date.");
  });
});
