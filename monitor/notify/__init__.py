"""Notifications: who the recipients are, what they are sent, and what their services answer."""
