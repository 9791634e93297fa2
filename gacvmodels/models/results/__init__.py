"""What a fit offers: inference, prediction, summaries and plots."""
