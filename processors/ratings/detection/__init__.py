"""The detector of method `trust`: functions of all the ratings in the window."""
