"""The choice of link and order by an information criterion."""
