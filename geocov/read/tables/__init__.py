"""What the readers of users' tables share: one way from a file to named, checked columns."""
