"""Link-state databases. Readers in `text` and `trees` fill a `database`, and `graph` makes one of its areas a draft."""
