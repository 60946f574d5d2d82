"""The store on disk: generations, journal, originals, settings and workers. It knows no schema."""
