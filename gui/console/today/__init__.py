"""The opening page: where a subject stands, and the one thing to do next."""
