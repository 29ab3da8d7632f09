"""What the board and the chart share."""
