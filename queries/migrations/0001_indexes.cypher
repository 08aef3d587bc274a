// Indexes and constraints are on labels of our own, so they never touch anyone else's Passenger or Trip.
CREATE CONSTRAINT taxishare_build_id IF NOT EXISTS FOR (b:TaxishareBuild) REQUIRE b.build IS UNIQUE;
CREATE INDEX taxishare_build IF NOT EXISTS FOR (n:Taxishare) ON (n.build);
CALL db.awaitIndex('taxishare_build', 300);
