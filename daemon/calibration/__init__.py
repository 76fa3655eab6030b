"""Teaching gestured one wearer, in the terminal or the browser, and practising afterwards."""
