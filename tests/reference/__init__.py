"""The rules again, slowly and plainly, for the engine to be compared with. Imports nothing of the product."""
