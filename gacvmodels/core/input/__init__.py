"""What users pass as data, turned into clean series or refused."""
