<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <renderer-v2 type="RuleRenderer">
    <rules key="gateways">
      <rule key="new" symbol="0" label="New gateway" filter="&quot;status&quot; = 'new'"/>
      <rule key="existing" symbol="1" label="Existing gateway" filter="ELSE"/>
    </rules>
    <symbols>
      <symbol name="0" type="marker" alpha="1">
        <layer class="SimpleMarker" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="name" type="QString" value="star"/>
            <Option name="color" type="QString" value="120,40,140,255"/>
            <Option name="outline_color" type="QString" value="255,255,255,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
            <Option name="size" type="QString" value="7.5"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="marker" alpha="1">
        <layer class="SimpleMarker" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="name" type="QString" value="star"/>
            <Option name="color" type="QString" value="255,255,255,255"/>
            <Option name="outline_color" type="QString" value="120,40,140,255"/>
            <Option name="outline_width" type="QString" value="0.6"/>
            <Option name="size" type="QString" value="6"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings>
      <text-style fieldName="node" isExpression="0" fontSize="10" fontSizeUnit="Point" fontWeight="75" textColor="90,20,110,255" textOpacity="1">
        <text-buffer bufferDraw="1" bufferSize="0.8" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="1"/>
      </text-style>
      <text-format/>
      <placement placement="6" dist="0.4" distUnits="MM" offsetType="1" priority="10"/>
      <rendering drawLabels="1" obstacle="1" obstacleFactor="1"/>
    </settings>
  </labeling>
</qgis>
