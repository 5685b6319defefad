"""The web map: its server, the document that it serves, and in page/ the browser's files."""
