"""What all armbands share: finding one, keeping the link alive, and putting packets on a clock."""
