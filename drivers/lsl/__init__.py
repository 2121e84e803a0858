"""Everything that speaks the Lab Streaming Layer."""
