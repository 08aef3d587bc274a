"""Any file, archive or frame as tables of rows. Nothing here knows what the columns mean."""
