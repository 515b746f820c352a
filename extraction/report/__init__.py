"""A report in one HTML file, and its figures in files of their own."""

from diodebench.extraction.report.files import save_figures, write_report

__all__ = ["save_figures", "write_report"]
