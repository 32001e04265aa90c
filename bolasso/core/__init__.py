"""Plain data that every layer speaks of, and the threads and memory that it runs on."""
