<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Labeling" labelsEnabled="1">
  <labeling type="simple">
    <settings>
      <text-style fieldName="coalesce(hops, node)" isExpression="1" fontSize="8" fontSizeUnit="Point" fontWeight="50" textColor="0,82,147,255" textOpacity="1">
        <text-buffer bufferDraw="1" bufferSize="0.8" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="1"/>
      </text-style>
      <text-format/>
      <placement placement="6" dist="0.4" distUnits="MM" offsetType="1" priority="3"/>
      <rendering drawLabels="1" obstacle="1" obstacleFactor="1"/>
    </settings>
  </labeling>
</qgis>
