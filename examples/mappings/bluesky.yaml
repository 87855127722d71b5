# Bluesky Jetstream. Whoever likes, reposts, replies or follows is the target,
# and the author of what they reacted to is the source.
where:
  - commit.operation=create
  # A block has a subject too, and is no sign of influence.
  - commit.collection=app.bsky.feed.like|app.bsky.feed.repost|app.bsky.feed.post|app.bsky.graph.follow
target-field: did
source-field:
  - commit.record.subject.uri ~ ^at://([^/]+)
  - commit.record.reply.parent.uri ~ ^at://([^/]+)
  - commit.record.subject
# The server's clock. A record's own createdAt is whatever its client says.
time-field: time_us
time-format: us
# A post that replies to nothing has no source.
skip-incomplete: true

kind-field: commit.collection
kind-weight:
  app.bsky.feed.like: 0.05
  app.bsky.feed.repost: 0.3
  "*": 0.1
kind-lifetime:
  app.bsky.graph.follow: 1d
