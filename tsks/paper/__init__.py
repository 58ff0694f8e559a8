"""The reproduction: what notebooks draw on, and what runs, verifies and publishes them."""
