"""What earlier releases stored, brought up to today's formats as it is opened. No other code knows those releases.

The schemas themselves are upgraded by the files in queries/migrations.
"""
