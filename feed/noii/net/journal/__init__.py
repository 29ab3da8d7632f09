"""What a publisher keeps on disk, so that it can go on with the same session after a crash."""
