<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Lyon"><coordinates><x>4.84</x><y>45.76</y></coordinates></node>
   <node id="Basel"><coordinates><x>7.59</x><y>47.56</y></coordinates></node>
   <node id="Turin"><coordinates><x>7.69</x><y>45.07</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1">
    <source>Lyon</source><target>Basel</target><setupCost>12.0</setupCost>
    <preInstalledModule><capacity>40.0</capacity><cost>0.0</cost></preInstalledModule>
    <additionalModules>
     <addModule><capacity>155.0</capacity><cost>100.0</cost></addModule>
     <addModule><capacity>622.0</capacity><cost>300.0</cost></addModule>
    </additionalModules>
   </link>
   <link id="L2">
    <source>Basel</source><target>Turin</target>
    <additionalModules><addModule><capacity>155.0</capacity><cost>120.0</cost></addModule></additionalModules>
   </link>
   <link id="L3">
    <source>Turin</source><target>Lyon</target>
    <additionalModules><addModule><capacity>34.0</capacity><cost>90.5</cost></addModule></additionalModules>
   </link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1">
   <source>Lyon</source><target>Turin</target><demandValue>19.5</demandValue>
   <admissiblePaths>
    <admissiblePath id="P_0"><linkId>L3</linkId></admissiblePath>
    <admissiblePath id="P_1"><linkId>L1</linkId><linkId>L2</linkId></admissiblePath>
   </admissiblePaths>
  </demand>
  <demand id="D2">
   <source>Basel</source><target>Lyon</target>
   <routingUnit>2</routingUnit><demandValue>7.0</demandValue><maxPathLength>2</maxPathLength>
  </demand>
 </demands>
</network>
