"""Many files through one command, on several cores or machines, with a record for each."""
