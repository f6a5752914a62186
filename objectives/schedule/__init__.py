"""Launch schedules for a fleet of mixed ages. A study uses them as the model `schedule`."""
