<?xml version="1.0" encoding="UTF-8"?>
<!-- Invented example records. No such objects, people or institutions exist. -->
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:o="http://www.ddb.de/LMERobject" xmlns:f="http://www.ddb.de/LMERfile">
  <amdSec>
    <techMD ID="object">
      <mdWrap MDTYPE="OTHER" OTHERMDTYPE="lmerObject">
        <xmlData>
          <o:name>Über die Wanderung der Dünen</o:name>
          <o:persistentIdentifier>urn:nbn:de:0000-301</o:persistentIdentifier>
          <o:objectVersion>1</o:objectVersion>
          <o:masterCreationDate>2005-06-01T10:00:00</o:masterCreationDate>
          <o:metadataCreationDate>2005-06-01T10:00:05</o:metadataCreationDate>
          <o:metadataRecordCreator>Example Deposit System 1.2</o:metadataRecordCreator>
          <o:numberOfFiles>1</o:numberOfFiles>
        </xmlData>
      </mdWrap>
    </techMD>
    <techMD ID="thesis">
      <mdWrap MDTYPE="OTHER" OTHERMDTYPE="lmerFile">
        <xmlData>
          <f:format REGISTRYNAME="local">urn:example:format:0001</f:format>
          <f:xmlData MDTYPE="JHOVE">
            <jhove xmlns="http://hul.harvard.edu/ois/xml/ns/jhove">
              <repInfo>
                <format>PDF</format>
                <version>1.2</version>
                <status>Well-Formed and valid</status>
              </repInfo>
            </jhove>
          </f:xmlData>
        </xmlData>
      </mdWrap>
    </techMD>
  </amdSec>
  <fileSec>
    <fileGrp ADMID="object">
      <file ID="FILE1" ADMID="thesis" MIMETYPE="application/pdf" SIZE="4410772" CREATED="2005-06-01T09:58:00" CHECKSUM="3c363836cf4e16666669a25da280a1865c2d2874" CHECKSUMTYPE="SHA-1">
        <FLocat LOCTYPE="URL" xlink:href="file://./thesis/duenen.pdf"/>
      </file>
    </fileGrp>
  </fileSec>
  <structMap>
    <div>
      <fptr FILEID="FILE1"/>
    </div>
  </structMap>
</mets>
