// Some relationships, by their element ids.
UNWIND $relationships AS id
MATCH ()-[r]->() WHERE elementId(r) = id
DELETE r
