"""For each task of the page: from what the user did to the steps that make it."""
