"""What a user's record is: its values and dates, its years, its runs, its faults and its trend."""
