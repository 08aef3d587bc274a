// The properties that some builds write besides the usual ones, such as attributes.
MATCH (b:TaxishareBuild) WHERE b.build IN $builds AND b.keys IS NOT NULL
RETURN b.keys AS keys
