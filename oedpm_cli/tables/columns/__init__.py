"""What each column holds, which ones are modelled, and how their cells become numbers."""
