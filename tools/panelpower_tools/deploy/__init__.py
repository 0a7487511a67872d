"""Put the library, a board file and the start-up file onto a board."""
