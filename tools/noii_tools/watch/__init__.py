"""`noii watch`: the live board."""
