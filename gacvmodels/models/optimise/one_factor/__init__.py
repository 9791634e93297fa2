"""The search for the Whittle maximum of a GLCM: arrays in, arrays out."""
