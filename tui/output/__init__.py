"""What is printed or written: messages, exit codes, progress, tables and result files."""
