"""Private: a reader takes one topic's serialised messages, and tells the tracker what they say."""
