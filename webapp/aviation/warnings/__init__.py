"""The warning rule's answers: each aerodrome's status now, and those that were issued."""
