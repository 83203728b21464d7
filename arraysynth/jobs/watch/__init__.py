"""`watch`: runs `auto` whenever a spec is saved, and keeps one page in the browser up to date.

`session` is the loop. It learns of saves from `saved_files`, and shows the new mask itself. The
search runs in another process, so that a save can end it at once: `search` is the work there, and
`search_workers` starts and stops it. `live_page` serves the page, and `superseded_runs` removes the
folders of earlier saves.
"""
