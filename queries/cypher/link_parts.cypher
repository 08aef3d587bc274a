// Lead from studies to the parts that they have, and to no others. Each of $links is a row of study_links.sql.
UNWIND $links AS link
MATCH (study:Study) WHERE study.build = link.study
CALL (study, link) {
  MATCH (study)-[old:HAS_PART {answer: link.answer, uptake_pct: link.uptake_pct}]->(part)
  WHERE coalesce(old.design, '') = coalesce(link.design, '') AND part.build <> coalesce(link.part, '')
  DELETE old
}
MATCH (part:Scenario|Simulation) WHERE part.build = link.part
MERGE (study)-[has:HAS_PART {answer: link.answer, uptake_pct: link.uptake_pct}]->(part)
SET has.design = link.design
