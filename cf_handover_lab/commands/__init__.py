"""One module per command of ``cf-handover``. Each imports its heavy parts when it runs."""
