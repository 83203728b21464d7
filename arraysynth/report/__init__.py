"""What a person reads: sentences, tables, pictures and the HTML page.

`content.Report` holds what one report shows. `plot_data/` samples its patterns, `plots/` draws them
with Matplotlib, `html/` makes the page, and `report_files` gathers the files.
"""
