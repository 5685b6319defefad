"""Private: every warning, reason and piece of advice. It only reads, and steers nothing."""
