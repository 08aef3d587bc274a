"""From files to passengers and their share graph: readers, cleaning and routing."""
