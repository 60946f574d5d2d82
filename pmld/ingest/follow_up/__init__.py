"""What follows once all the records of an ingest are in."""
