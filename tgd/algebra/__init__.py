"""The point and interval algebras. Every table is derived from what the relations say of endpoints."""
