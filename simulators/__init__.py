"""One physical circuit, and instruments that answer for it on real sockets and ports."""
