"""The application, its window and the navigation between screens."""
