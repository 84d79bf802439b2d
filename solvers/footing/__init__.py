"""When the feet of a finished motion are planted, and moving legs to hold them there."""
