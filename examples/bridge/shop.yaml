# A shop's reviews as ratings, and its moderators' bans as verdicts. See docs/bridge.md.
- topic: shop.reviews
  format: json
  stream: ratings
  where: state == 'published'
  fields:
    user: author.id
    item: product.sku
    rating: stars
    time: created
    links.ip: client.ip

# Debezium's changes to a table of bans. A verdict is trusted, so only moderators may write to it.
- topic: shop.public.bans
  stream: ratings
  type: verdict
  where: payload.op != 'd'
  fields:
    user: payload.after.customer_id
    attacker: true
    by: payload.after.moderator
