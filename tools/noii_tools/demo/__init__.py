"""`noii demo`: a publisher, a subscriber, and a board in a terminal or lines in a pipe."""
