<?xml version="1.0" encoding="UTF-8"?>
<!-- Invented example records. No such objects, people or institutions exist. -->
<records>
  <lmerObject>
    <objectIdentifier>obj201</objectIdentifier>
    <name>Der Jäger im Spessart, Heft 6</name>
    <persistentIdentifier>urn:nbn:de:0000-201</persistentIdentifier>
    <objectVersion>1</objectVersion>
    <masterCreationDate>2003-11-24T16:25:00</masterCreationDate>
    <metadataCreationDate>2003-11-24T16:28:00</metadataCreationDate>
    <metadataRecordCreator>Example Deposit System 1.2</metadataRecordCreator>
    <startFile>f1</startFile>
    <numberOfFiles>1</numberOfFiles>
    <lmerFile>
      <fileIdentifier>f1</fileIdentifier>
      <path>/docs/</path>
      <name>jaeger-06.pdf</name>
      <size>529123</size>
      <fileDateTime>2002-12-24T12:00:00</fileDateTime>
      <fileChecksum CHECKSUMTYPE="SHA-1">0ae7c1afa618b9ffcfc5271dea68fbd78a0a28d3</fileChecksum>
      <contentType>application/pdf</contentType>
      <format REGISTRYNAME="local">PDF1.2</format>
      <category>text</category>
    </lmerFile>
  </lmerObject>
  <lmerObject>
    <objectIdentifier>obj202</objectIdentifier>
    <name>Der Jäger im Spessart, Heft 6</name>
    <persistentIdentifier>urn:nbn:de:0000-201</persistentIdentifier>
    <objectVersion>2</objectVersion>
    <masterCreationDate>2019-11-24T16:25:00</masterCreationDate>
    <metadataCreationDate>2019-11-24T16:28:00</metadataCreationDate>
    <metadataRecordCreator>Example Deposit System 1.2</metadataRecordCreator>
    <startFile>f1</startFile>
    <numberOfFiles>1</numberOfFiles>
    <lmerProcess>
      <oldMetadataRecordCreator>Example Deposit System 1.2</oldMetadataRecordCreator>
      <oldObjectIdentifier>obj201</oldObjectIdentifier>
      <oldObjectVersion>1</oldObjectVersion>
      <purpose>Migration from PDF 1.2 to PDF/A</purpose>
      <processCreator>Migration service</processCreator>
      <permission>Head of Preservation</permission>
      <permissionDate>2019-11-20T09:00:00</permissionDate>
      <steps>Converted, then compared page by page</steps>
      <result>No visible change</result>
      <completionDate>2019-11-24T16:00:00</completionDate>
    </lmerProcess>
    <lmerFile>
      <fileIdentifier>f1</fileIdentifier>
      <path>/docs/</path>
      <name>jaeger-06-pdfa.pdf</name>
      <size>861004</size>
      <fileDateTime>2002-12-24T12:00:00</fileDateTime>
      <fileChecksum CHECKSUMTYPE="SHA-1">d60d9731ad7e5041d564ca54640269d3649c588e</fileChecksum>
      <contentType>application/pdf</contentType>
      <format REGISTRYNAME="PRONOM">fmt/477</format>
      <category>text</category>
    </lmerFile>
  </lmerObject>
  <lmerObject>
    <objectIdentifier>obj203</objectIdentifier>
    <name>Flussbau an der Oberweser</name>
    <persistentIdentifier>urn:nbn:de:0000-203</persistentIdentifier>
    <objectVersion>1</objectVersion>
    <masterCreationDate>2003-11-24T16:25:00</masterCreationDate>
    <metadataCreationDate>2003-11-24T16:28:00</metadataCreationDate>
    <metadataRecordCreator>Example Deposit System 1.2</metadataRecordCreator>
    <startFile>f1</startFile>
    <numberOfFiles>2</numberOfFiles>
    <lmerFile>
      <fileIdentifier>f1</fileIdentifier>
      <path>/docs/</path>
      <name>flussbau.pdf</name>
      <size>7340221</size>
      <fileDateTime>2002-12-24T12:00:00</fileDateTime>
      <fileChecksum CHECKSUMTYPE="SHA-1">e2b1a369183d5a7ab536f7ae3ed46ac2aa2eec70</fileChecksum>
      <contentType>application/pdf</contentType>
      <format REGISTRYNAME="PRONOM">fmt/16</format>
      <category>text</category>
      <linkedTo>f2</linkedTo>
    </lmerFile>
    <lmerFile>
      <fileIdentifier>f2</fileIdentifier>
      <path>/docs/</path>
      <name>karte.tif</name>
      <size>48211004</size>
      <fileDateTime>2002-12-24T12:00:00</fileDateTime>
      <fileChecksum CHECKSUMTYPE="SHA-1">778bd947f6e954b52e4e00c6a9bfe809e019cb54</fileChecksum>
      <contentType>image/tiff</contentType>
      <format REGISTRYNAME="PRONOM">fmt/353</format>
      <category>image</category>
      <xmlData MDTYPE="MIX">
        <mix xmlns="http://www.loc.gov/mix/v20">
          <imageWidth>4800</imageWidth>
          <imageHeight>3348</imageHeight>
        </mix>
      </xmlData>
    </lmerFile>
  </lmerObject>
  <lmerObject>
    <objectIdentifier>obj204</objectIdentifier>
    <name>Testlieferung</name>
    <persistentIdentifier>urn:nbn:de:0000-204</persistentIdentifier>
    <objectVersion>1</objectVersion>
    <masterCreationDate>2003-11-24T16:25:00</masterCreationDate>
    <metadataCreationDate>2003-11-24T16:28:00</metadataCreationDate>
    <metadataRecordCreator>Example Deposit System 1.2</metadataRecordCreator>
    <startFile>f1</startFile>
    <numberOfFiles>1</numberOfFiles>
    <status>deleted</status>
    <lmerFile>
      <fileIdentifier>f1</fileIdentifier>
      <path>/docs/</path>
      <name>test.pdf</name>
      <size>10240</size>
      <fileDateTime>2002-12-24T12:00:00</fileDateTime>
      <fileChecksum CHECKSUMTYPE="SHA-1">3cd734b1628c6f8c070fdd4a71f8bc91dbe9bc0a</fileChecksum>
      <contentType>application/pdf</contentType>
      <format REGISTRYNAME="local">PDF 1.2</format>
      <category>text</category>
    </lmerFile>
  </lmerObject>
  <lmerObject>
    <objectIdentifier>obj205</objectIdentifier>
    <name>Wetterbeobachtungen 1950 bis 1999</name>
    <persistentIdentifier>urn:nbn:de:0000-205</persistentIdentifier>
    <objectVersion>1</objectVersion>
    <masterCreationDate>2003-11-24T16:25:00</masterCreationDate>
    <metadataCreationDate>2003-11-24T16:28:00</metadataCreationDate>
    <metadataRecordCreator>Example Deposit System 1.2</metadataRecordCreator>
    <startFile>f1</startFile>
    <numberOfFiles>3</numberOfFiles>
    <lmerFile>
      <fileIdentifier>f1</fileIdentifier>
      <path>/docs/</path>
      <name>wetter.pdf</name>
      <size>3120448</size>
      <fileDateTime>2002-12-24T12:00:00</fileDateTime>
      <fileChecksum CHECKSUMTYPE="SHA-1">fa97f7d6c5bbc7d60997a26d186903a13207a080</fileChecksum>
      <contentType>application/pdf</contentType>
      <format REGISTRYNAME="local">PDF 1.4</format>
      <category>text</category>
    </lmerFile>
    <lmerFile>
      <fileIdentifier>f2</fileIdentifier>
      <path>/docs/</path>
      <name>messwerte.csv</name>
      <size>991232</size>
      <fileDateTime>2002-12-24T12:00:00</fileDateTime>
      <fileChecksum CHECKSUMTYPE="SHA-1">02f5b5b5e225c262daabc9894162758831a2cc21</fileChecksum>
      <contentType>text/csv</contentType>
      <format REGISTRYNAME="PRONOM">x-fmt/18</format>
      <category>data</category>
    </lmerFile>
  </lmerObject>
</records>
