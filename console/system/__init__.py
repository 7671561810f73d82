"""Services of this computer: folders, worker processes, the application log and staying awake."""
