"""The numbers that the plots and the page show. Nothing here imports Matplotlib, which is slow."""
