"""What tools saw on a disk: DROID and Siegfried reports, and scans."""
