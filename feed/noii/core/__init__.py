"""The entry points of the compiled engine: applying input, and doing what the schedule calls for."""
