"""Behind the subscriber: gap repair, the thread that receives, and the backlog that it fills."""
