"""Several series together: coherence, leads, causality and the vector GLCM."""
