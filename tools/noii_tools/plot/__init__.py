"""`noii plot`: the chart of one auction."""
