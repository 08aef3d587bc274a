<!-- Tells Maven which jars make up the Neo4j server. They are fetched at `taxishare db up`, never bundled. -->
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>taxishare</groupId>
  <artifactId>neo4j-server</artifactId>
  <version>1</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>org.neo4j</groupId>
      <artifactId>neo4j</artifactId>
      <version>5.26.30</version>
    </dependency>
  </dependencies>
</project>
