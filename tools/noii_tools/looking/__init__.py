"""What the board and the chart share."""

TYPES = "noii,eoii,cross,system,directory,trading_action,collar"
"""The messages that they show."""
