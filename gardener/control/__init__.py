"""The calendar, the work of a day, commands and modes."""
