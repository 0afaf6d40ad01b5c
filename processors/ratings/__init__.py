"""Finds shilling attackers, and recommends in spite of them."""
