// A staged study with its answers. link_parts.cypher leads it to its parts once it is published.
CREATE (study:Taxishare {build: $build, label: 'Study'})
SET study += $study
FOREACH (figures IN $answers |
  CREATE (study)-[:HAS_ANSWER]->(answer:Taxishare {build: $build, label: 'Answer'})
  SET answer += figures
)
RETURN [elementId(study)] AS created
