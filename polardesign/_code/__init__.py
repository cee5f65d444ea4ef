"""``Code``, the one description of it that the engines read, and a file for each way to make one."""
