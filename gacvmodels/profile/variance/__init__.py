"""The sample variance profile, and the tests on it."""
