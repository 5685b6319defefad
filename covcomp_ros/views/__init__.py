"""Private: tables, plots and the terminal map."""
