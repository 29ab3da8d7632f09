"""The bytes that kernels look for in text, and write."""

LF, CR, SPACE, BANG, QUOTE, COMMA, MINUS, POINT, ZERO, COLON = b'\n\r !",-.0:'
BACKSLASH, OPEN_BRACE, CLOSE_BRACE, TILDE = b"\\{}~"
