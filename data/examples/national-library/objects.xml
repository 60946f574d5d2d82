<?xml version="1.0" encoding="UTF-8"?>
<!-- Invented example records. No such objects, people or institutions exist. -->
<Objects>
  <Object>
    <ID>101</ID>
    <Name>Harbour Board annual report 1998</Name>
    <ReferenceNumber>MS-0101</ReferenceNumber>
    <OriginalIdentifier>Yes</OriginalIdentifier>
    <PersistentIdentifier>20.500.99999/101</PersistentIdentifier>
    <MasterCreationDate locale="NZST"><Date format="yyyyMMdd">20030512</Date></MasterCreationDate>
    <ObjectComposition>simple</ObjectComposition>
    <MetadataRecordCreator>Digital Archive, Example National Library</MetadataRecordCreator>
    <MetadataCreationDate locale="NZST"><Date format="yyyyMMdd">20030514</Date></MetadataCreationDate>
    <Files>
      <File>
        <FileIdentifier>101-1</FileIdentifier>
        <Filename><Name>harbour-1998</Name><Extension>pdf</Extension></Filename>
        <FormerFilename><Name>HARB98</Name><Extension>PDF</Extension></FormerFilename>
        <Size>2843120</Size>
        <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
        <Mimetype>application/pdf</Mimetype>
        <FileFormat><Format>PDF</Format><Version>1.2</Version></FileFormat>
        <TargetIndicator>No</TargetIndicator>
        <Text><CharacterSet>ISO-8859-1</CharacterSet></Text>
      </File>
    </Files>
    <Processes>
      <Process>
        <Type>Creation of first Preservation Master</Type>
        <Process>Copied from a floppy disk</Process>
        <Purpose>The disk was failing</Purpose>
        <ProcessCreator>Digital Archive</ProcessCreator>
        <Permission>Curator of Manuscripts</Permission>
        <PermissionDate locale="NZST"><Date format="yyyyMMdd">20030509</Date></PermissionDate>
        <HardwareUsed>3.5 inch drive</HardwareUsed>
        <SoftwareUsed>Disk imager 2.1</SoftwareUsed>
        <Steps>
          <Step number="1">Imaged the disk</Step>
          <Step number="2">Extracted the file</Step>
          <Step number="3">Compared it with the printed copy</Step>
        </Steps>
        <Result>Complete and readable</Result>
        <Guidelines>Workbench manual, second edition</Guidelines>
        <CompletionDate locale="NZST"><Date format="yyyyMMdd">20030512</Date><Time format="HHmmss">091307</Time></CompletionDate>
      </Process>
    </Processes>
    <Modifications>
      <Modification>
        <Modifier>Digital Archive</Modifier>
        <DateTime locale="NZST"><Date format="yyyyMMdd">20040202</Date><Time format="HHmmss">112506</Time></DateTime>
        <FieldModified>1.1</FieldModified>
        <Data>Harbour report</Data>
      </Modification>
    </Modifications>
  </Object>
  <Object>
    <ID>102</ID>
    <Name>Tide tables for the southern coast</Name>
    <ReferenceNumber>MS-0102</ReferenceNumber>
    <OriginalIdentifier>Yes</OriginalIdentifier>
    <PersistentIdentifier/>
    <MasterCreationDate locale="NZST"><Date format="yyyyMMdd">20030512</Date></MasterCreationDate>
    <ObjectComposition>simple</ObjectComposition>
    <MetadataRecordCreator>Digital Archive, Example National Library</MetadataRecordCreator>
    <MetadataCreationDate locale="NZST"><Date format="yyyyMMdd">20030514</Date></MetadataCreationDate>
    <Files>
      <File>
        <FileIdentifier>102-1</FileIdentifier>
        <Filename><Name>tides</Name><Extension>pdf</Extension></Filename>
        <Size>418233</Size>
        <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
        <Mimetype>application/pdf</Mimetype>
        <FileFormat><Format>PDF</Format><Version>1.1</Version></FileFormat>
        <TargetIndicator>No</TargetIndicator>
        <Text><CharacterSet>ISO-8859-1</CharacterSet></Text>
      </File>
    </Files>
  </Object>
  <Object>
    <ID>103</ID>
    <Name>Māori place names: a working list</Name>
    <ReferenceNumber/>
    <OriginalIdentifier>Yes</OriginalIdentifier>
    <PersistentIdentifier/>
    <MasterCreationDate locale="NZST"><Date format="yyyyMMdd">20030512</Date></MasterCreationDate>
    <ObjectComposition>simple</ObjectComposition>
    <MetadataRecordCreator>Digital Archive, Example National Library</MetadataRecordCreator>
    <MetadataCreationDate locale="NZST"><Date format="yyyyMMdd">20030514</Date></MetadataCreationDate>
    <Files>
      <File>
        <FileIdentifier>103-1</FileIdentifier>
        <Filename><Name>place-names</Name><Extension>pdf</Extension></Filename>
        <Size>960512</Size>
        <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
        <Mimetype>application/pdf</Mimetype>
        <FileFormat><Format>PDF</Format></FileFormat>
        <TargetIndicator>No</TargetIndicator>
        <Text><CharacterSet>ISO-8859-1</CharacterSet></Text>
      </File>
    </Files>
  </Object>
  <Object>
    <ID>104</ID>
    <Name>Lighthouse keepers of the strait (website)</Name>
    <ReferenceNumber>MS-0104</ReferenceNumber>
    <OriginalIdentifier>Yes</OriginalIdentifier>
    <PersistentIdentifier>20.500.99999/104</PersistentIdentifier>
    <MasterCreationDate locale="NZST"><Date format="yyyyMMdd">20030512</Date></MasterCreationDate>
    <ObjectComposition>complex</ObjectComposition>
    <SoftwareEnvironment>A web browser with frames</SoftwareEnvironment>
    <Quirks>The visitor counter was already broken when the site was harvested</Quirks>
    <MetadataRecordCreator>Digital Archive, Example National Library</MetadataRecordCreator>
    <MetadataCreationDate locale="NZST"><Date format="yyyyMMdd">20030514</Date></MetadataCreationDate>
    <Files>
      <Folder>
        <ID>1</ID>
        <Path>site</Path>
        <File>
          <FileIdentifier>104-1</FileIdentifier>
          <Filename><Name>index</Name><Extension>html</Extension></Filename>
          <Size>8120</Size>
          <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
          <Mimetype>text/html</Mimetype>
          <FileFormat><Format>HTML</Format><Version>3.2</Version></FileFormat>
          <TargetIndicator>Yes</TargetIndicator>
          <Text><CharacterSet>ISO-8859-1</CharacterSet><MarkupLanguage>HTML</MarkupLanguage></Text>
        </File>
        <Folder>
          <ID>2</ID>
          <Path>images</Path>
          <File>
            <FileIdentifier>104-2</FileIdentifier>
            <Filename><Name>lamp</Name><Extension>gif</Extension></Filename>
            <Size>20416</Size>
            <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
            <Mimetype>image/gif</Mimetype>
            <FileFormat><Format>GIF</Format><Version>89a</Version></FileFormat>
            <TargetIndicator>No</TargetIndicator>
          </File>
          <File>
            <FileIdentifier>104-3</FileIdentifier>
            <Filename><Name>chart</Name><Extension>gif</Extension></Filename>
            <Size>51733</Size>
            <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
            <Mimetype>image/gif</Mimetype>
            <FileFormat><Format>GIF</Format><Version>87a</Version></FileFormat>
            <TargetIndicator>No</TargetIndicator>
          </File>
          <File>
            <FileIdentifier>104-4</FileIdentifier>
            <Filename><Name>tower</Name><Extension>jpg</Extension></Filename>
            <Size>183044</Size>
            <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
            <Mimetype>image/jpeg</Mimetype>
            <FileFormat><Format>JPEG</Format><Version>1.01</Version></FileFormat>
            <TargetIndicator>No</TargetIndicator>
          </File>
        </Folder>
        <Folder>
          <ID>3</ID>
          <Path>documents</Path>
          <File>
            <FileIdentifier>104-5</FileIdentifier>
            <Filename><Name>logbook</Name><Extension>pdf</Extension></Filename>
            <Size>1204877</Size>
            <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
            <Mimetype>application/pdf</Mimetype>
            <FileFormat><Format>PDF</Format><Version>1.2</Version></FileFormat>
            <TargetIndicator>No</TargetIndicator>
            <Text><CharacterSet>ISO-8859-1</CharacterSet></Text>
          </File>
          <File>
            <FileIdentifier>104-6</FileIdentifier>
            <Filename><Name>roster</Name><Extension>pdf</Extension></Filename>
            <Size>88210</Size>
            <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
            <Mimetype>application/pdf</Mimetype>
            <FileFormat><Format>PDF</Format><Version>1.4</Version></FileFormat>
            <TargetIndicator>No</TargetIndicator>
            <Text><CharacterSet>ISO-8859-1</CharacterSet></Text>
          </File>
        </Folder>
      </Folder>
    </Files>
    <Processes>
      <Process>
        <Type>Creation of first Preservation Master</Type>
        <Process>Harvested from the web</Process>
        <Purpose>The site was closing</Purpose>
        <ProcessCreator>Digital Archive</ProcessCreator>
        <Permission>Curator of Manuscripts</Permission>
        <PermissionDate locale="NZST"><Date format="yyyyMMdd">20030509</Date></PermissionDate>
        <SoftwareUsed>Site copier 2.1</SoftwareUsed>
        <Steps>
          <Step number="1">Fetched every page</Step>
          <Step number="2">Made the links relative</Step>
          <Step number="3">Browsed the copy offline</Step>
        </Steps>
        <Result>Complete and readable</Result>
        <Guidelines>Workbench manual, second edition</Guidelines>
        <CompletionDate locale="NZST"><Date format="yyyyMMdd">20030512</Date><Time format="HHmmss">091307</Time></CompletionDate>
      </Process>
    </Processes>
  </Object>
  <Object>
    <ID>105</ID>
    <Name>Oral history: the last whaling season</Name>
    <ReferenceNumber>MS-0105</ReferenceNumber>
    <OriginalIdentifier>Yes</OriginalIdentifier>
    <PersistentIdentifier>20.500.99999/105</PersistentIdentifier>
    <MasterCreationDate locale="NZST"><Date format="yyyyMMdd">20030512</Date></MasterCreationDate>
    <ObjectComposition>simple</ObjectComposition>
    <MetadataRecordCreator>Digital Archive, Example National Library</MetadataRecordCreator>
    <MetadataCreationDate locale="NZST"><Date format="yyyyMMdd">20030514</Date></MetadataCreationDate>
    <Files>
      <File>
        <FileIdentifier>105-1</FileIdentifier>
        <Filename><Name>whaling</Name><Extension>wav</Extension></Filename>
        <Size>927.5MB</Size>
        <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
        <Mimetype>audio/x-wav</Mimetype>
        <FileFormat><Format>WAVE</Format></FileFormat>
        <TargetIndicator>No</TargetIndicator>
        <Audio>
          <Resolution>44100</Resolution>
          <Duration><Time>01:27:38:247</Time></Duration>
          <BitRate>16</BitRate>
          <EncapsulationName>RIFF</EncapsulationName>
          <Channels>2 channel stereo</Channels>
        </Audio>
      </File>
    </Files>
  </Object>
  <Object>
    <ID>106</ID>
    <Name>Opening of the harbour bridge</Name>
    <ReferenceNumber>MS-0106</ReferenceNumber>
    <OriginalIdentifier>Yes</OriginalIdentifier>
    <PersistentIdentifier>20.500.99999/106</PersistentIdentifier>
    <MasterCreationDate locale="NZST"><Date format="yyyyMMdd">20030512</Date></MasterCreationDate>
    <ObjectComposition>simple</ObjectComposition>
    <MetadataRecordCreator>Digital Archive, Example National Library</MetadataRecordCreator>
    <MetadataCreationDate locale="NZST"><Date format="yyyyMMdd">20030514</Date></MetadataCreationDate>
    <Files>
      <File>
        <FileIdentifier>106-1</FileIdentifier>
        <Filename><Name>bridge</Name><Extension>avi</Extension></Filename>
        <Size>1480220114</Size>
        <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
        <Mimetype>video/x-msvideo</Mimetype>
        <FileFormat><Format>AVI</Format></FileFormat>
        <TargetIndicator>No</TargetIndicator>
        <Video>
          <VideoFrameDimension><Width>720</Width><Length>576</Length></VideoFrameDimension>
          <Duration><Time>00:06:40:000</Time></Duration>
          <Frames>10000</Frames>
          <FrameRate>25</FrameRate>
          <CodecName>DV</CodecName>
          <AspectRatio>4:3</AspectRatio>
          <ScanMode>Interlaced</ScanMode>
          <SoundIndicator>Yes</SoundIndicator>
        </Video>
      </File>
    </Files>
  </Object>
  <Object>
    <ID>107</ID>
    <Name>Coastal survey, sheet 4</Name>
    <ReferenceNumber>MS-0107</ReferenceNumber>
    <OriginalIdentifier>Yes</OriginalIdentifier>
    <PersistentIdentifier>20.500.99999/107</PersistentIdentifier>
    <MasterCreationDate locale="NZST"><Date format="yyyyMMdd">20030512</Date></MasterCreationDate>
    <ObjectComposition>simple</ObjectComposition>
    <MetadataRecordCreator>Digital Archive, Example National Library</MetadataRecordCreator>
    <MetadataCreationDate locale="NZST"><Date format="yyyyMMdd">20030514</Date></MetadataCreationDate>
    <Files>
      <File>
        <FileIdentifier>107-1</FileIdentifier>
        <Filename><Name>sheet-4</Name><Extension>tif</Extension></Filename>
        <Size>75497472</Size>
        <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
        <Mimetype>image/tiff</Mimetype>
        <FileFormat><Format>TIFF</Format><Version>6.0</Version></FileFormat>
        <TargetIndicator>No</TargetIndicator>
        <Image>
          <ImageResolution>
            <SamplingFrequencyUnit>inches</SamplingFrequencyUnit>
            <XSamplingFrequency>600</XSamplingFrequency>
            <YSamplingFrequency>600</YSamplingFrequency>
          </ImageResolution>
          <ImageDimension><Width>4096</Width><Length>6144</Length></ImageDimension>
          <BitsPerSample>8,8,8</BitsPerSample>
          <PhotometricInterpretation><ColourSpace>2</ColourSpace><ICCProfileName>sRGB</ICCProfileName></PhotometricInterpretation>
          <Orientation>1</Orientation>
          <Compression><Scheme>1</Scheme></Compression>
        </Image>
      </File>
    </Files>
  </Object>
  <Object>
    <ID>108</ID>
    <Name>Shipping register database</Name>
    <ReferenceNumber>MS-0108</ReferenceNumber>
    <OriginalIdentifier>Yes</OriginalIdentifier>
    <PersistentIdentifier>20.500.99999/108</PersistentIdentifier>
    <MasterCreationDate locale="NZST"><Date format="yyyyMMdd">20030512</Date></MasterCreationDate>
    <ObjectComposition>simple</ObjectComposition>
    <InstallationRequirements>Serial number DEMO-0000-SERIAL</InstallationRequirements>
    <AccessInhibitors>Password demo-only-secret</AccessInhibitors>
    <MetadataRecordCreator>Digital Archive, Example National Library</MetadataRecordCreator>
    <MetadataCreationDate locale="NZST"><Date format="yyyyMMdd">20030514</Date></MetadataCreationDate>
    <Files>
      <File>
        <FileIdentifier>108-1</FileIdentifier>
        <Filename><Name>register</Name><Extension>dat</Extension></Filename>
        <Size>5242880</Size>
        <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
        <Mimetype>application/octet-stream</Mimetype>
        <TargetIndicator>No</TargetIndicator>
      </File>
    </Files>
  </Object>
  <Object>
    <ID>121</ID>
    <Name>Letter to the harbour master, May 1991</Name>
    <ReferenceNumber>MS-0121</ReferenceNumber>
    <GroupIdentifier>120</GroupIdentifier>
    <IsPartOfGroup>Y</IsPartOfGroup>
    <OriginalIdentifier>Yes</OriginalIdentifier>
    <PersistentIdentifier>20.500.99999/121</PersistentIdentifier>
    <MasterCreationDate locale="NZST"><Date format="yyyyMMdd">20030512</Date></MasterCreationDate>
    <ObjectComposition>simple</ObjectComposition>
    <StructuralType><Name>120_ss</Name><Extension>txt</Extension></StructuralType>
    <MetadataRecordCreator>Digital Archive, Example National Library</MetadataRecordCreator>
    <MetadataCreationDate locale="NZST"><Date format="yyyyMMdd">20030514</Date></MetadataCreationDate>
    <Files>
      <File>
        <FileIdentifier>121-1</FileIdentifier>
        <Filename><Name>letter-may</Name><Extension>wp</Extension></Filename>
        <Size>14336</Size>
        <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
        <Mimetype>application/vnd.wordperfect</Mimetype>
        <FileFormat><Format>WordPerfect</Format><Version>5.1</Version></FileFormat>
        <TargetIndicator>No</TargetIndicator>
        <Text><CharacterSet>ISO-8859-1</CharacterSet></Text>
      </File>
    </Files>
  </Object>
  <Object>
    <ID>122</ID>
    <Name>Letter to the harbour master, June 1991</Name>
    <ReferenceNumber>MS-0122</ReferenceNumber>
    <GroupIdentifier>120</GroupIdentifier>
    <IsPartOfGroup>Y</IsPartOfGroup>
    <OriginalIdentifier>Yes</OriginalIdentifier>
    <PersistentIdentifier/>
    <MasterCreationDate locale="NZST"><Date format="yyyyMMdd">20030512</Date></MasterCreationDate>
    <ObjectComposition>simple</ObjectComposition>
    <StructuralType><Name>120_ss</Name><Extension>txt</Extension></StructuralType>
    <MetadataRecordCreator>Digital Archive, Example National Library</MetadataRecordCreator>
    <MetadataCreationDate locale="NZST"><Date format="yyyyMMdd">20030514</Date></MetadataCreationDate>
    <Files>
      <File>
        <FileIdentifier>122-1</FileIdentifier>
        <Filename><Name>letter-june</Name><Extension>wp</Extension></Filename>
        <Size>11980</Size>
        <FileDateTime locale="NZST"><Date format="yyyyMMdd">20020418</Date><Time format="HHmmss">143251</Time></FileDateTime>
        <Mimetype>application/vnd.wordperfect</Mimetype>
        <FileFormat><Format>WordPerfect</Format><Version>5.1</Version></FileFormat>
        <TargetIndicator>No</TargetIndicator>
        <Text><CharacterSet>ISO-8859-1</CharacterSet></Text>
      </File>
    </Files>
  </Object>
</Objects>
