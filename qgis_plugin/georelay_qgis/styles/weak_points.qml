<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="RuleRenderer">
    <rules key="problems">
      <rule key="weak" symbol="0" label="Its failure breaks a route" filter="problem IN ('weak_node', 'weak_link')"/>
      <rule key="cut_off" symbol="1" label="Cut off" filter="problem = 'cut_off'"/>
      <rule key="too_far" symbol="3" label="Over the hop limit" filter="problem = 'too_far'"/>
      <rule key="misplaced" symbol="2" label="Misplaced" filter="ELSE"/>
    </rules>
    <symbols>
      <symbol name="0" type="marker" alpha="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="circle"/>
            <Option name="color" type="QString" value="255,255,255,0"/>
            <Option name="outline_color" type="QString" value="200,0,0,255"/>
            <Option name="outline_width" type="QString" value="0.8"/>
            <Option name="size" type="QString" value="7"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="marker" alpha="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="square"/>
            <Option name="color" type="QString" value="255,255,255,0"/>
            <Option name="outline_color" type="QString" value="230,159,0,255"/>
            <Option name="outline_width" type="QString" value="0.8"/>
            <Option name="size" type="QString" value="4.5"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="2" type="marker" alpha="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="diamond"/>
            <Option name="color" type="QString" value="255,255,255,0"/>
            <Option name="outline_color" type="QString" value="150,40,160,255"/>
            <Option name="outline_width" type="QString" value="0.8"/>
            <Option name="size" type="QString" value="8"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="3" type="marker" alpha="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" type="QString" value="hexagon"/>
            <Option name="color" type="QString" value="255,255,255,0"/>
            <Option name="outline_color" type="QString" value="0,150,220,255"/>
            <Option name="outline_width" type="QString" value="0.8"/>
            <Option name="size" type="QString" value="6"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
</qgis>
